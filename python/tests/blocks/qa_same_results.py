"""The direction finder and the separate blocks must agree in every key of every result."""

from fractions import Fraction

import numpy as np
import pmt
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa import Geometry, Impairments, Scene, Schedule
from support.flowgraph import Graph, post, time_tags
from support.reference import as_streams
from support.switched import receive, ring_with_blank

ARS, NARS, CIRCLE = Geometry.ars(2, 3), Geometry.nars(3, 2), Geometry.circle("ars", 1, 7)
SCHEDULE, BLOCKS, RATE_HZ = Schedule(48, 4), 20, 250e3


def received(geometry, angles=(-31.0, 12.0), frames=4, **faults):
    scene = Scene(angles, 15)
    samples = fa_doa.simulate(
        geometry, scene, frames * BLOCKS, SCHEDULE.dwell, seed=5, impairments=Impairments(**faults)
    )
    return as_streams(samples, SCHEDULE.dwell).astype(np.complex64)


def by_finder(graph, geometry, schedule, timing, marking, calibration, options):
    finder = fa_doa.direction_finder(
        geometry, schedule, BLOCKS, timing=timing, calibration=calibration, live=False, **marking, **options
    )
    return [finder], finder.tagger, finder


def by_blocks(graph, geometry, schedule, timing, marking, calibration, options):
    tagger = fa_doa.movement_tagger(geometry, schedule, timing, **marking)
    assembler = fa_doa.snapshot_assembler(geometry, schedule, BLOCKS, live=False, **options)
    calibrator = fa_doa.calibrator(geometry, calibration)
    sink = fa_doa.tmrls_music_sink() if geometry.is_ars else fa_doa.tmr_music_sink()
    graph.link(assembler, "frames", calibrator)
    graph.link(calibrator, "corrected", sink, "frames")
    return [tagger, assembler], tagger, sink


def by_tagger_and_finder(graph, geometry, schedule, timing, marking, calibration, options):
    tagger = fa_doa.movement_tagger(geometry, schedule, timing, **marking)
    _, _, finder = by_finder(graph, geometry, schedule, "tags", {}, calibration, options)
    return [tagger, finder], tagger, finder


def agreed(
    geometry,
    samples,
    timing="count",
    *,
    schedule=SCHEDULE,
    marking=None,
    tags=(),
    reports=(),
    calibration=None,
    **options,
):
    runs = []
    for build in (by_finder, by_blocks, by_tagger_and_finder):
        graph = Graph(geometry.antennas)
        chain, tagger, last = build(graph, geometry, schedule, timing, marking or {}, calibration, options)
        graph.play(samples, *chain, tags=tags)
        runs.append(graph.results(last))
        for report in reports:
            post(tagger, "position", report)
        graph.run()
    for other in runs[1:]:
        assert [result.keys() for result in other] == [result.keys() for result in runs[0]]
        for ours, theirs in zip(runs[0], other, strict=True):
            for key, value in ours.items():
                if np.asarray(value).dtype.kind == "f":
                    # Blocks are summed in the batches in which they arrive, which changes the last bits.
                    np.testing.assert_allclose(value, theirs[key], 1e-6, 1e-6, err_msg=key)
                else:
                    np.testing.assert_equal(value, theirs[key], err_msg=key)
    return runs[0]


def assert_angles(results, angles, frames, tolerance_deg=1.0):
    np.testing.assert_allclose(
        [result["angles_deg"] for result in results], [angles] * frames, atol=tolerance_deg
    )


@pytest.mark.parametrize("geometry", [ARS, NARS, CIRCLE], ids=str)
@pytest.mark.parametrize("error_deg", [0, 3])
def test_by_count(geometry, error_deg):
    results = agreed(geometry, received(geometry, element_error_deg=error_deg), marking={"rate_hz": RATE_HZ})
    assert_angles(results, [-31, 12], 4, 1 + error_deg)


def test_with_overlapping_frames_and_dc_removed():
    assert_angles(agreed(ARS, received(ARS) + 0.3, hop=10, remove_dc=True), [-31, 12], 7)


@pytest.mark.parametrize("timing", ["count", "time"])
def test_across_an_overflow(timing):
    samples = np.delete(received(ARS, frames=5), slice(5000, 5300), 1)
    tags = time_tags(0, Fraction(7), RATE_HZ) + time_tags(5000, 7 + Fraction(5300, 250_000), RATE_HZ)
    results = agreed(ARS, samples, timing, marking={"start_time_s": 7.0}, tags=tags)
    assert_angles(results, [-31, 12], 4)
    assert results[-1]["dropped_blocks"] == 2


def test_by_messages():
    reports = [
        pmt.to_pmt({"event": "arrived", "state": dwell % NARS.states, "sample": dwell * SCHEDULE.dwell})
        for dwell in range(2 * BLOCKS * NARS.states)
    ]
    assert_angles(agreed(NARS, received(NARS, frames=2), "message", reports=reports), [-31, 12], 2)


def test_blind():
    ring = ring_with_blank("doppler")
    samples, _ = receive(ring, 20, "fm", count=70_000, snr_db=15, ppm=200, start=500)
    assert_angles(agreed(ring, samples, "blind", schedule=Schedule(125, 2)), [20], 3, 1.5)


def test_with_a_calibration():
    faults = {"gain_error_db": 2, "phase_error_deg": 180}
    known = fa_doa.simulate(ARS, Scene([25], 30), 50, 64, seed=5, impairments=Impairments(**faults))
    frames = fa_doa.make_frames(known, ARS, dwell=64)
    results = agreed(ARS, received(ARS, **faults), calibration=fa_doa.calibrate(frames, 25))
    assert_angles(results, [-31, 12], 4)
    assert all(result["calibrated"] for result in results)
