"""The estimator for NARS."""

from .support.music_sink import MusicSink


class tmr_music_sink(MusicSink):
    """NARS frames in on port `frames`; a dictionary of angles for each out on port `doa`.

    `sources=None` counts the paths, and `refine=False` gives plain TMR-MUSIC. Further options are
    the fields of `EstimatorSettings`.
    """

    mode = "nars"
