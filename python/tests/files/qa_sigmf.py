"""What SigMF metadata says about order, frequency and time."""

import hashlib
import json
import shutil
import tarfile

import numpy as np
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa import Geometry, Schedule
from gnuradio.fa_doa.files.recording import Recording
from support import apps
from support.captures import FLAGS, GEOMETRY, STREAMS, assert_found, encode, read, replayed, save
from support.flowgraph import Graph
from support.reference import as_streams, draw

NAMES = ("reference", "east", "moving")


def capture(start, **fields):
    return {"core:sample_start": start} | {f"core:{name}": value for name, value in fields.items()}


def at(seconds):
    return f"2026-03-01T12:00:{seconds:012.9f}Z"


def assert_streams(*arguments):
    np.testing.assert_allclose(read(*arguments), STREAMS, atol=1e-6)


@pytest.fixture
def collection(tmp_path):
    for name, stream in zip(NAMES, STREAMS, strict=True):
        save(tmp_path / name, stream[None], collection="set")
    path = tmp_path / "set.sigmf-collection"
    path.write_text(json.dumps({"collection": {"core:streams": [{"name": name} for name in NAMES]}}))
    return path


@pytest.mark.parametrize("kind", ["tar", "gztar", "zip"])
def test_a_collection_orders_an_archive(kind, collection, tmp_path_factory):
    assert_streams(shutil.make_archive(tmp_path_factory.mktemp("kept") / "set", kind, collection.parent))


def test_a_collection_orders_what_a_pattern_finds(collection):
    assert_streams(sorted(collection.parent.glob("*")))
    with pytest.warns(UserWarning, match="in the order of"):
        assert_streams(sorted(collection.parent.glob("*.sigmf-meta")))


def test_the_spatial_extension_orders_and_aligns_channels(tmp_path):
    for channel, name in enumerate(NAMES):
        turned = STREAMS[[channel]] * np.exp(1j * np.radians(40 * channel))
        meta = save(tmp_path / name, turned, captures=[capture(0) | {"spatial:phase_offset": 40 * channel}])
        meta.write_text(
            meta.read_text().replace('"global": {', f'"global": {{"spatial:channel_index": {channel},')
        )
    assert_streams(sorted(tmp_path.glob("*")))


def test_every_name_of_one_recording_opens_it_once(tmp_path):
    save(tmp_path / "a")
    with tarfile.open(tmp_path / "a.sigmf", "w") as archive:
        for path in tmp_path.glob("a.sigmf-*"):
            archive.add(path, f"a/{path.name}")
    assert_streams(sorted(tmp_path.glob("a.*")))


def test_capital_suffixes_and_a_double_byte_code_page(tmp_path):
    meta = save(tmp_path / "a", description="X")
    meta.write_bytes(meta.read_text().replace('"X"', '"\u8868\u793a\u8868"').encode("shift_jis"))
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_name(path.name.upper()))
    assert_streams(tmp_path / "A.SIGMF-META")


@pytest.mark.parametrize(("offset", "first"), [(0, 21), (500, 521), (500, 21)])
@pytest.mark.parametrize("start", [0, 21])
def test_a_late_first_capture(offset, first, start, tmp_path):
    meta = save(tmp_path / "a", np.pad(STREAMS, ((0, 0), (21, 0))), captures=[capture(first)], offset=offset)
    assert_found(replayed(meta, start=start), 4)


@pytest.mark.filterwarnings("ignore:by core.datetime")
@pytest.mark.parametrize(
    "captures",
    [
        [capture(0, datetime=at(1)), capture(1000, datetime=at(1.001021))],
        [capture(0, global_index=7 * 10**17), capture(1000, global_index=7 * 10**17 + 1021)],
        [capture(1000, global_index=1021, datetime=at(1.004)), capture(0, datetime=at(1))],
    ],
)
def test_a_gap_that_any_field_shows(captures, tmp_path):
    meta = save(tmp_path / "a", np.delete(STREAMS, np.s_[1000:1021], 1), captures=captures, sample_rate=1e6)
    results = replayed(meta, 99)
    assert_found(results)
    assert results[1]["time_s"] == pytest.approx(101 * 48e-6)


def test_times_that_only_round_show_no_gap(tmp_path):
    captures = [capture(start, datetime=at(start / 1e6)[:23] + "Z") for start in (0, 1400, 5600)]
    assert_found(replayed(save(tmp_path / "a", captures=captures, sample_rate=1e6)), 4)


@pytest.mark.parametrize("later", [{"datetime": "2026-03-01T12:00:09Z"}, {"global_index": 5}])
def test_no_angle_follows_a_gap_of_unknown_length(later, tmp_path):
    captures = [capture(0, datetime="2026-03-01T12:00:01Z"), capture(2500, **later)]
    meta = save(tmp_path / "a", np.delete(STREAMS, np.s_[2500:2521], 1), captures=captures, sample_rate=1e6)
    with pytest.warns(UserWarning) as warned:
        assert_found(replayed(meta), 1)
    assert any("a --start of its own" in str(warning.message) for warning in warned)


@pytest.mark.parametrize("field", ["offset", "global_index", "datetime"])
def test_files_that_begin_at_different_samples(field, tmp_path):
    metas = []
    for name, stream, late in zip(NAMES, STREAMS, (21, 0, 5), strict=True):
        placing = {
            "offset": {"offset": 900 + late, "captures": [capture(900 + late)]},
            "global_index": {"captures": [capture(0, global_index=900 + late)]},
            "datetime": {"captures": [capture(0, datetime=at(late / 1e6))]},
        }
        metas.append(save(tmp_path / name, stream[None, late:], sample_rate=1e6, **placing[field]))
    assert_found(replayed(metas, 66), 3)


def test_files_that_were_stamped_as_they_were_saved(tmp_path):
    stamps = [[capture(0, datetime=at(0.00131 * channel))] for channel in range(3)]
    assert_streams(
        [save(tmp_path / NAMES[k], STREAMS[[k]], captures=stamps[k], sample_rate=1e6) for k in range(3)]
    )


def test_each_file_has_its_own_losses(tmp_path):
    metas = [
        save(
            tmp_path / name,
            np.delete(stream, np.s_[at : at + 21])[None],
            captures=[capture(0), capture(at, global_index=at + 21)],
        )
        for name, stream, at in zip(NAMES, STREAMS, (1000, 3000, 3010), strict=True)
    ]
    assert_found(replayed(metas, 64), 3)


def test_the_parts_of_a_split_recording_follow_each_other(tmp_path):
    cuts = {"late": (5000, None), "early": (0, 5000)}
    assert_streams(
        [
            save(tmp_path / name, STREAMS[:, low:high], captures=[capture(low)], offset=low)
            for name, (low, high) in cuts.items()
        ]
    )


@pytest.mark.parametrize("damaged", [False, True])
def test_headers_trailing_bytes_and_their_checksum(damaged, tmp_path, caplog):
    raw = b"HEAD" + encode(STREAMS[:, :700]) + b"HEADER" + encode(STREAMS[:, 700:]) + b"the end"
    captures = [capture(0, header_bytes=4), capture(700, header_bytes=6)]
    sha512 = hashlib.sha512(raw).hexdigest()
    save(tmp_path / "a", captures=captures, trailing_bytes=7, sha512=sha512, dataset="a.dat")
    (tmp_path / "a.dat").write_bytes(raw[:-1] + b"!" if damaged else raw)
    assert_streams(tmp_path / "a.dat")
    assert ("does not match its checksum" in caplog.text) == damaged


def retuned(folder):
    """The same metres at two frequencies. The first stretch ends in the middle of a frame."""
    parts = [
        as_streams(draw(Geometry.nars(3, 2, spacing), [40], 20, blocks, 16, seed=1), 16)
        for spacing, blocks in ((0.5, 70), (0.2, 50))
    ]
    captures = [capture(0, frequency=2e9), capture(70 * 48, frequency=0.8e9)]
    return save(folder / "a", np.hstack(parts), captures=captures)


def test_the_wavelength_follows_a_retune_also_in_a_copy(tmp_path):
    geometry = Geometry.nars(3, 2, frequency_hz=2e9)
    graph, source = Graph(3), fa_doa.recording_source(geometry, Schedule(16), retuned(tmp_path))
    graph.chain(source, fa_doa.recorder(geometry, Schedule(16), tmp_path / "copy"))
    graph.run()
    for results in (replayed(tmp_path / "a"), apps.results("replay", tmp_path / "copy", "--blocks 50")):
        assert [(result["frame"], result["sample"]) for result in results] == [(0, 0), (1, 70 * 48)]
        np.testing.assert_allclose([result["angles_deg"] for result in results], [[40], [40]], atol=0.2)


def test_a_calibration_does_not_outlive_a_retune(tmp_path):
    calibration = fa_doa.Calibration(Geometry.nars(3, 2, frequency_hz=2e9), np.ones(3, complex))
    fa_doa.save_calibration(calibration, tmp_path / "cal.json")
    flags = FLAGS.replace("100", "50")
    assert "at most 5%" in apps.refusal(
        "replay", retuned(tmp_path), flags, "--calibration", tmp_path / "cal.json"
    )


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ({"sample_rate": 2e6}, "sample rate"),
        ({"captures": [capture(0, frequency=915e6)]}, "915 MHz"),
        ({"captures": [capture(0, datetime=at(30))]}, "30 s apart"),
        ({"offset": 10**6, "captures": []}, "share no instant"),
        ({"collection": "another"}, "collections"),
    ],
)
def test_files_that_do_not_belong_together(other, cause, tmp_path):
    fields = {
        "sample_rate": 1e6,
        "collection": "set",
        "captures": [capture(0, frequency=2e9, datetime=at(0))],
    }
    metas = [
        save(tmp_path / "a", STREAMS[:1], **fields),
        save(tmp_path / "b", **fields | {"streams": STREAMS[1:2]} | other),
    ]
    with pytest.raises(ValueError, match=f"do not belong together.*{cause}"):
        Recording(metas)


def test_equal_samples_are_two_channels_and_a_link_is_one(tmp_path):
    for name in ("a.bin", "b.bin"):
        (tmp_path / name).write_bytes(encode(STREAMS[:1]))
    with pytest.warns(UserWarning, match="same samples"):
        assert Recording([tmp_path / "a.bin", tmp_path / "b.bin"]).channels == 2
    (tmp_path / "link.bin").hardlink_to(tmp_path / "a.bin")
    assert Recording([tmp_path / "a.bin", tmp_path / "link.bin"]).channels == 1
    with pytest.raises(ValueError, match="given twice"):
        Recording([tmp_path / "a.bin"] * 2)


def test_stretches_without_a_block_cost_the_flowgraph_nothing(tmp_path):
    captures = [capture(start, global_index=2 * start) for start in range(2001)]
    recording = Recording(save(tmp_path / "a", captures=captures))
    runs = recording.runs(GEOMETRY, Schedule(16))
    assert (len(runs), len(recording.times(runs))) == (1, 2)
