import numpy as np
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa import Geometry, Packet, packet_frames
from support.packets import CHANNEL_MHZ, GRID_M, LINE_M, geometry_of, packets, response

GRID, DIRECTION = geometry_of(GRID_M), (-130, 40)


def worst_phase_deg(frame, points_m=GRID_M, direction=DIRECTION):
    """Of the frame's principal eigenvector, against the true response at the frame's frequency."""
    ratios = np.linalg.eigh(frame.covariances[0])[1][:, -1]
    ratios = ratios / response(points_m, *direction, frame.geometry.frequency_hz)
    return abs(np.angle(ratios / ratios.mean(), deg=True)).max()


def eigenvalues(frame):
    return np.linalg.eigvalsh(frame.covariances[0])[::-1]


def test_each_channel_has_its_frequency():
    assert [Packet([1j], channel).frequency_hz / 1e6 for channel in range(40)] == CHANNEL_MHZ


@pytest.mark.parametrize("slot_us", [1, 2])
@pytest.mark.parametrize("tone_hz", [250e3, -250e3, 500e3])
def test_noise_free_packets_of_any_timing_tone_and_channel_give_one_path(slot_us, tone_hz):
    samples, channels = packets(GRID_M, DIRECTION, slot_us=slot_us, tone_hz=tone_hz, snr_db=200)
    [frame] = packet_frames(samples, GRID, channels=channels)
    assert worst_phase_deg(frame) < 0.05
    assert eigenvalues(frame)[1] < 1e-5 * eigenvalues(frame)[0]


def test_a_single_packet_has_its_own_wavelength():
    samples, channels = packets(GRID_M, DIRECTION, 2, snr_db=200, channels=[37, 39])
    frames = packet_frames(samples, GRID, 1, channels=channels)
    assert [frame.geometry.frequency_hz for frame in frames] == [2402e6, 2480e6]
    assert max(map(worst_phase_deg, frames)) < 0.01


def test_the_noise_is_that_of_single_samples_in_every_element():
    samples, channels = packets(GRID_M, DIRECTION, 400, slot_us=2, snr_db=20)
    [frame] = packet_frames(samples, GRID, channels=channels)
    assert (frame.blocks, frame.snapshots) == (400, pytest.approx(400 * 37 / 16, 0.01))
    np.testing.assert_allclose(eigenvalues(frame)[2:], 36, rtol=0.25)


def test_weak_packets_of_one_transmitter_lend_each_other_the_tone():
    samples, channels = packets(GRID_M, DIRECTION, 100, spread_hz=0, snr_db=8)
    assert max(map(worst_phase_deg, packet_frames(samples, GRID, 1, channels=channels))) < 60
    alone = [packet_frames([row], GRID, channels=own)[0] for row, own in zip(samples, channels, strict=True)]
    assert max(map(worst_phase_deg, alone)) > 120


def test_slot_lengths_may_be_mixed_and_packets_short():
    rows = [packets(GRID_M, DIRECTION, 20, slot_us, snr_db=40, channels=5)[0] for slot_us in (1, 2)]
    cut = [row[: 17 + index] for index, row in enumerate(rows[0])]
    [frame] = packet_frames([*rows[0], *cut, *rows[1], rows[0][0][:10], []], GRID, channels=5)
    assert (frame.blocks, worst_phase_deg(frame) < 1) == (60, True)


@pytest.mark.parametrize(("slot_us", "length"), [(1, 42), (2, 29)])
def test_a_short_tone_extension_tells_its_slots(slot_us, length):
    samples, channels = packets(GRID_M, DIRECTION, slot_us=slot_us)
    assert worst_phase_deg(*packet_frames(samples[:, :length], GRID, channels=channels)) < 3


def test_invalid_samples_leave_neither_a_weak_element_nor_a_second_path():
    samples, channels = packets(GRID_M, DIRECTION, 60, slot_us=2, snr_db=30)
    samples = samples[:, :27].copy()
    samples.real[np.random.default_rng(0).random(samples.shape) < 0.15] = -128
    [frame] = packet_frames(samples, GRID, channels=channels)
    np.testing.assert_allclose(frame.covariances[0].diagonal().real, 3600, rtol=0.03)
    assert eigenvalues(frame)[1] < 1e-3 * eigenvalues(frame)[0]


def test_elements_that_no_packet_reaches_become_blanks():
    samples, channels = packets(GRID_M, DIRECTION, spread_hz=0, snr_db=40)
    [frame] = packet_frames(samples[:, :20], GRID, channels=channels)
    assert frame.geometry.elements == 12
    assert worst_phase_deg(frame, GRID_M[:12]) < 2


def test_the_rssi_undoes_the_gain_control():
    strong, faded = (packets(GRID_M, own, 20, snr_db=40, channels=9)[0] for own in (DIRECTION, (40, 30)))
    reports = [
        Packet(row, 9, rssi_dbm=level) for rows, level in ((strong, -50), (faded, -62)) for row in rows
    ]
    first, second = eigenvalues(*packet_frames(reports, GRID))[:2]
    assert 10 * np.log10(first / second) == pytest.approx(12, abs=0.5)
    assert Packet(strong[0], 9, rssi_dbm=127).rssi_dbm is None


def test_frames_slide_and_count_the_packets_they_skip():
    samples, channels = packets(LINE_M, (20, 0), 9)
    samples[2, :8] = np.nan
    frames = packet_frames(samples, geometry_of(LINE_M), 4, channels=channels, hop=2)
    places = [
        (frame.reception.frame, frame.reception.sample, frame.reception.dropped_blocks) for frame in frames
    ]
    assert places == [(0, 0, 1), (1, 3, 1), (2, 5, 1)]


@pytest.mark.parametrize(("count", "slot_us"), [(1, 1), (1, 2), (30, 2)])
def test_directions_come_with_honest_error_bars(count, slot_us):
    scores = []
    for seed in range(40):
        samples, channels = packets(GRID_M, DIRECTION, count, slot_us, seed=seed)
        result = fa_doa.estimate_packets(samples, GRID, channels=channels)
        errors = np.ravel([result.angles_deg, result.elevations_deg]) - DIRECTION
        assert abs(errors).max() < 3
        scores += list(errors / np.ravel([result.std_deg, result.elevation_std_deg]))
    assert 0.5 < np.std(scores) < 1.4


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"channels": None}, "need `channels`"),
        ({"channels": 40}, "at most 39"),
        ({"channels": [1, 2]}, "as many channels"),
        ({"slot_us": 2}, "at most 45"),
        ({"blocks": 100}, "4 of 4 can be used"),
        ({"packets": np.zeros((4, 82), complex)}, "0 of 4 can be used"),
        ({"packets": np.ones((4, 7))}, "pairs of I and Q"),
        ({"geometry": Geometry.ars(1, 3)}, "frequency_hz"),
        ({"geometry": Geometry.nars(2, 3, frequency_hz=2.44e9)}, "ARS with 1 antenna"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_work_is_refused(changes, cause):
    with pytest.raises(ValueError, match=cause):
        packet_frames(
            **{"packets": packets(GRID_M, DIRECTION, 4)[0], "geometry": GRID, "channels": 3} | changes
        )
