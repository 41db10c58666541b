from support import apps


def test_the_benchmark_runs_and_accounts_for_each_peer():
    done = apps.run("bench", "--quick --sizes 40")
    assert done.returncode == 0, done.stderr
    cases = ("ars, dwell 64", "nars, dwell 64", "separate blocks", "circle of 8", "of one core", "replay")
    assert all(word in done.stdout for word in ("gr-aoa", "doatools", *cases))
