"""Captures of other tools, written by those tools' own code where there is any."""

import warnings
import wave
from fractions import Fraction

import h5py
import numpy as np
import pmt
import pytest
import scipy.io
import soundfile
from gnuradio.fa_doa.files.captures import arrays
from gnuradio.fa_doa.files.recording import Recording
from support import apps
from support.captures import (
    FLAGS,
    STREAMS,
    assert_found,
    encode,
    kraken_frame,
    meta_sink,
    read,
    replayed,
    save,
)
from support.flowgraph import tag, time_tags


def assert_streams(*arguments, step=1e-6):
    np.testing.assert_allclose(read(*arguments), STREAMS, atol=step)


@pytest.mark.parametrize("detached", [False, True])
def test_file_meta_sink_with_a_loss_and_other_tags(detached, tmp_path):
    tags = [*time_tags(0, Fraction(1_700_000_000), 1e6), tag(0, "rx_freq", pmt.from_double(915e6))]
    tags += [tag(1500, "burst", pmt.PMT_T), *time_tags(3000, 1_700_000_000 + Fraction(3021, 10**6), 1e6)]
    for channel, stream in enumerate(np.delete(STREAMS, np.s_[3000:3021], 1)):
        meta_sink(tmp_path / f"rx{channel}.dat", stream, tags, detached)
    paths = sorted(tmp_path.glob("rx*"))
    results = replayed(paths, 99)
    assert_found(results)
    assert results[1]["time_s"] - 1_700_000_000 == pytest.approx(100 * 48e-6, abs=1e-6)
    assert (Recording(paths).rate_hz, Recording(paths).frequency_hz) == (1e6, 915e6)


def test_file_meta_sink_behind_a_decimator_shows_no_gaps(tmp_path):
    paths = [meta_sink(tmp_path / f"rx{k}", STREAMS[k], relative_rate=0.25) for k in range(3)]
    assert_found(replayed(paths), 4)
    assert Recording(paths).rate_hz == 250e3


@pytest.mark.parametrize("detached", [False, True])
def test_file_meta_sink_of_a_killed_run(detached, tmp_path):
    path = meta_sink(tmp_path / "rx", STREAMS[0], detached=detached, segment=10**6)
    header = tmp_path / "rx.hdr" if detached else path
    header.write_bytes(
        header.read_bytes().replace(b"bytes\x0b" + (8 * 9600).to_bytes(8, "big"), b"bytes\x0b" + bytes(8))
    )
    np.testing.assert_allclose(read(path), STREAMS[:1], atol=1e-6)


@pytest.mark.parametrize(
    ("name", "given", "datatype"),
    [
        ("a.cfile", None, "cf32"),
        ("a.fc64", None, "cf64"),
        ("a.SC16", None, "ci16"),
        ("a.cs16.bin", None, "ci16"),
        ("a.cs8", None, "ci8"),
        ("a.cu8", None, "cu8"),
        ("a.dat", "short", "ci16"),
        ("a.dat", "SC16_BE", "ci16_be"),
        ("a.cu8", "HackRF", "ci8"),
    ],
)
def test_raw_files_by_extension_or_type_name(name, given, datatype, tmp_path):
    (tmp_path / name).write_bytes(encode(STREAMS, datatype))
    assert_streams(tmp_path / name, given, 3, step=0.01 if "8" in datatype else 1e-4)


TYPES = ("cf32_le", "cf64_le", "cf32_be", "ci16_le", "ci16_be", "ci8", "cu8")


@pytest.mark.parametrize("level", [0.2, 1, 2])
@pytest.mark.parametrize("true", TYPES)
def test_the_wrong_type_is_answered_with_the_right_one(true, level, tmp_path):
    (tmp_path / "a").write_bytes(encode(level * STREAMS, true))
    assert Recording(tmp_path / "a", true, 3).length == 9600
    for assumed in set(TYPES) - {true}:
        with (
            pytest.raises((ValueError, UserWarning), match=f"it looks like {true}"),
            warnings.catch_warnings(),
        ):
            warnings.simplefilter("error")
            Recording(tmp_path / "a", assumed, 3).warn_of_damage()


@pytest.mark.parametrize("datatype", TYPES)
def test_a_stated_type_is_never_refused_for_a_signal(datatype, tmp_path):
    ones = np.ones((1, 9600))
    signals = [level * ones for level in (0.38 + 0.38j, 0.5j, 0.25 + 0.08j, -0.99 + 0.99j)]
    signals += [
        1j * STREAMS[:1].real,
        STREAMS[:1].real + 0.4j,
        0.99 * np.sign(STREAMS[:1].view(float)).view(complex),
    ]
    signals += [1e-30 * STREAMS[:1], 1e18 * STREAMS[:1]] * datatype.startswith("cf")
    for streams in signals:
        meta = save(tmp_path / "a", streams, datatype)
        (tmp_path / "raw").write_bytes(encode(streams, datatype))
        assert Recording(meta).length == Recording(tmp_path / "raw", datatype).length == 9600


def test_a_refusal_names_the_way_through(tmp_path):
    meta = save(tmp_path / "a")
    for name in ("a.sigmf-data", "raw"):
        (tmp_path / name).write_bytes(encode(STREAMS, "ci16"))
    for path, stated in ((meta, None), (tmp_path / "raw", None), (tmp_path / "raw", "cf32")):
        with pytest.raises(ValueError, match="give --datatype cf32_le:force"):
            Recording(path, stated, 3)
        assert Recording(path, "cf32_le:force", 3).length == 4800


@pytest.mark.parametrize("datatype", ["cf32", "ci16", "ci8", "cu8"])
def test_faulty_samples_of_the_right_type_are_not_refused(datatype, tmp_path):
    clipped = np.clip(20 * STREAMS.view(float), -0.99, 0.99).view(complex)
    bursts = STREAMS * np.where(np.arange(9600) % 1000 < 100, 1, 0.01)
    faults = [clipped, bursts, STREAMS * [[1], [0], [0.05]], STREAMS / 4 + 0.4, 0 * STREAMS]
    faults += [np.where(np.arange(9600) < 5000, np.nan, STREAMS)] * (datatype == "cf32")
    for streams in faults:
        (tmp_path / "a").write_bytes(encode(streams, datatype))
        assert Recording(tmp_path / "a", datatype, 3).length == 9600


def test_a_misread_capture_or_pilot_gives_no_angle(tmp_path):
    meta = save(tmp_path / "a")
    flags = FLAGS.replace("nars", "ars")
    (tmp_path / "bits.txt").write_text("1\n0\n" * 8)
    assert "is text" in apps.refusal("replay", meta, flags, "--pilot", tmp_path / "bits.txt")
    (tmp_path / "pilot.bin").write_bytes(encode(STREAMS[:1, :16], "ci16"))
    assert "not look like cf32" in apps.refusal("replay", meta, flags, "--pilot", tmp_path / "pilot.bin")
    (tmp_path / "a.sigmf-data").write_bytes(encode(STREAMS, "ci16"))
    assert "looks like ci16_le" in apps.refusal("replay", meta, flags)


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_text_is_named(encoding, tmp_path):
    lines = "I;Q\r\n" + "".join(f"{value.real:.4f};{value.imag:.4f}\r\n" for value in STREAMS[0])
    (tmp_path / "iq.dat").write_bytes(lines.encode(encoding))
    with pytest.raises(ValueError, match="is text"):
        Recording(tmp_path / "iq.dat", "ci8")


@pytest.mark.parametrize(
    ("container", "subtype"), [("WAV", "PCM_U8"), ("WAVEX", "PCM_24"), ("RF64", "PCM_16"), ("W64", "FLOAT")]
)
def test_wav(container, subtype, tmp_path):
    parts = np.ascontiguousarray(STREAMS.T).view(float)
    soundfile.write(tmp_path / "a.wav", parts, 2_000_000, subtype, format=container)
    assert_streams(tmp_path / "a.wav", step=0.012 if subtype == "PCM_U8" else 1e-4)
    assert Recording(tmp_path / "a.wav").rate_hz == 2e6


@pytest.mark.parametrize(
    "auxi",
    [
        bytes(32) + (7_100_000).to_bytes(4, "little"),
        '<?xml?><D RadioCenterFreq="7100000"/>'.encode("utf-16-le"),
    ],
)
def test_a_wav_file_gives_its_frequency(auxi, tmp_path):
    with wave.open(str(tmp_path / "a.wav"), "wb") as file:
        file.setparams((6, 2, 48000, 0, "NONE", ""))
        file.writeframes(encode(STREAMS, "ci16"))
    raw = (tmp_path / "a.wav").read_bytes()
    body = raw[8:36] + b"auxi" + len(auxi).to_bytes(4, "little") + auxi + raw[36:]
    (tmp_path / "a.wav").write_bytes(b"RIFF" + len(body).to_bytes(4, "little") + body)
    assert_streams(tmp_path / "a.wav", step=1e-4)
    assert Recording(tmp_path / "a.wav").frequency_hz == 7.1e6


def save_v73(path, variables):
    """As MATLAB does: HDF5 behind a header of 512 bytes, transposed, with a compound for complex numbers."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            array = np.ascontiguousarray(np.atleast_2d(value).T)
            file[name] = array.view([("real", "f8"), ("imag", "f8")]) if np.iscomplexobj(array) else array
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file, Platform: GLNXA64")


SAVERS = {
    "a.npz": lambda path, variables: np.savez_compressed(path, **variables),
    "a.mat": lambda path, variables: scipy.io.savemat(path, variables, do_compression=True),
    "large.mat": save_v73,
}


@pytest.mark.parametrize("array", [STREAMS, STREAMS.T, np.asfortranarray(STREAMS[:, None]).astype(">c8")])
def test_numpy_in_any_layout(array, tmp_path):
    np.save(tmp_path / "a.npy", array)
    assert_streams(tmp_path / "a.npy")
    np.testing.assert_allclose(Recording(tmp_path / "a.npy").read(7, 3), STREAMS[:, 7:10], atol=1e-6)


@pytest.mark.parametrize("name", SAVERS)
def test_files_of_several_variables(name, tmp_path):
    SAVERS[name](tmp_path / name, {"t": np.arange(9600.0), "x": STREAMS.T, "Fs": 1e6, "fc": 915e6})
    assert_streams(tmp_path / name)
    assert (Recording(tmp_path / name).rate_hz, Recording(tmp_path / name).frequency_hz) == (1e6, 915e6)
    SAVERS[name](tmp_path / name, {f"rx{channel}": STREAMS[channel] for channel in range(3)})
    assert_streams([f"{tmp_path / name}:rx{channel}" for channel in range(3)])
    with pytest.raises(ValueError, match="rx0, rx1, rx2: name one"):
        Recording(tmp_path / name)
    SAVERS[name](tmp_path / name, {"x": STREAMS.real})
    with pytest.raises(ValueError, match="real-valued"):
        Recording(tmp_path / name)


@pytest.mark.parametrize("name", ["a.npz", "a.mat"])
def test_what_cannot_be_streamed_has_a_limit(name, tmp_path, monkeypatch):
    SAVERS[name](tmp_path / name, {"x": STREAMS})
    monkeypatch.setattr(arrays, "MAX_LOADED_BYTES", 2**16)
    with pytest.raises(ValueError, match="over the limit"):
        Recording(tmp_path / name)


def test_kraken_frames_without_those_for_calibration(tmp_path):
    noise = np.random.default_rng(0).normal(size=(3, 1000)) + 0j
    frames = [kraken_frame(noise, 0, frame_type=3), kraken_frame(noise, 1, synchronised=0)]
    frames += [kraken_frame(part, 2 + number) for number, part in enumerate(np.split(STREAMS, 12, axis=1))]
    (tmp_path / "all.iq").write_bytes(b"".join(frames))
    assert_streams(tmp_path / "all.iq")
    for number, frame in enumerate(frames):
        (tmp_path / f"cpi_{number}.iqf").write_bytes(frame + bytes(2**18))
    assert_streams(sorted(tmp_path.glob("*.iqf")))
    (tmp_path / "all.iq").write_bytes(b"".join(frames[:5] + frames[6:]))
    with pytest.warns(UserWarning, match="2 KrakenSDR frame"):
        assert_found(replayed(tmp_path / "all.iq", 90))
    assert Recording(tmp_path / "all.iq").frequency_hz == 433.92e6


@pytest.mark.parametrize("level", [0.5, 0.707, 0.99])
@pytest.mark.parametrize("datatype", ["ci8", "ci16", "cf64"])
def test_a_short_pilot_of_another_type(datatype, level, tmp_path):
    pilot = level * (np.sign(STREAMS[:1, :16].real) + 1j * np.sign(STREAMS[:1, :16].imag))
    (tmp_path / "pilot").write_bytes(encode(pilot))
    np.testing.assert_allclose(read(tmp_path / "pilot"), pilot, atol=1e-6)
    (tmp_path / "pilot").write_bytes(encode(pilot, datatype))
    with pytest.raises(ValueError, match=f"not look like cf32_le.*{datatype}"):
        Recording(tmp_path / "pilot")


@pytest.mark.parametrize("overflowed", [False, True])
def test_a_wav_file_whose_header_has_the_wrong_size(overflowed, tmp_path):
    soundfile.write(tmp_path / "a.wav", np.ascontiguousarray(STREAMS[:1].T).view(float), 8000, "PCM_16")
    with (tmp_path / "a.wav").open("r+b") as file:
        if overflowed:
            file.truncate(44 + 4 * 9600 + 2**32)  # A hole, which takes no room.
        else:
            file.seek(40)
            file.write(bytes(4))
    recording = Recording(tmp_path / "a.wav")
    assert recording.length == 9600 + 2**30 * overflowed
    np.testing.assert_allclose(recording.read(0, 9600), STREAMS[:1], atol=1e-4)
