"""Results of moving sources, for the tracker: drawn from their error bars, or through the estimator."""

import numpy as np
from gnuradio import fa_doa
from gnuradio.fa_doa.bearings.tracker import is_trusted


def wrapped(angles):
    return (np.asarray(angles) + 180) % 360 - 180


def result(angles, std=1.0, frame=0, powers=None, **fields):
    order = np.argsort(wrapped(angles))
    found = fa_doa.DoaResult(
        "ok" if len(angles) else "no_signal",
        angles_deg=wrapped(angles)[order].astype(float),
        std_deg=np.full(len(angles), float(std)),
        powers_db=np.zeros(len(angles)) if powers is None else np.asarray(powers, float)[order],
    )
    return found.as_dict() | {"frame": frame, "sample": 1000 * frame} | fields


def estimated(geometry, scene, frames, seed, blocks=20, dwell=4, **impairments):
    """Each frame's result, and the true azimuths in its middle."""
    samples = fa_doa.simulate(
        geometry, scene, frames * blocks, dwell, seed=seed, impairments=fa_doa.Impairments(**impairments)
    )
    for frame, part in enumerate(np.split(samples, frames, axis=2)):
        found = fa_doa.estimate(part, geometry, dwell=dwell).as_dict() | {"frame": frame}
        yield found, scene.angles_at(frame * blocks + (blocks - 1) / 2)


def smoothing(geometry, trials, settle=15):
    """The tracks' RMSE over the frames', and how often two error bars cover the truth, once settled."""
    raw, errors, bars = [], [], []
    for trial in trials:
        tracker = fa_doa.Tracker(geometry)
        for number, (found, [truth]) in enumerate(trial):
            tracks = tracker.update(found)
            if number >= settle:
                assert tracks["track_ids"][0] == 1
                raw += sorted(abs(wrapped(found["angles_deg"] - truth)))[: is_trusted(found)]
                errors.append(abs(wrapped(tracks["track_angles_deg"][0] - truth)))
                bars.append(tracks["track_std_deg"][0])
    ratio = np.sqrt(np.mean(np.square(errors)) / np.mean(np.square(raw)))
    return ratio, np.mean(np.array(errors) < 2 * np.array(bars))


def keeps_identities(geometry, trial, settle=12):
    """Whether each source has the same track at the end as before the crossing."""
    tracker, ids = fa_doa.Tracker(geometry), []
    for found, truths in trial:
        tracks = tracker.update(found)
        off = abs(wrapped(tracks["track_angles_deg"] - np.array(truths)[:, None]))
        ids.append([tracks["track_ids"][row.argmin()] for row in off if row.size])
    return len(set(ids[settle])) == 2 and ids[settle] == ids[-1]
