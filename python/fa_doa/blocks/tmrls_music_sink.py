"""The estimator for ARS."""

from .support.music_sink import MusicSink


class tmrls_music_sink(MusicSink):
    """ARS or Doppler frames in on port `frames`; a dictionary of angles for each out on port `doa`.

    `sources=None` counts the paths, and `refine=False` gives plain TMRLS-MUSIC. Further options are
    the fields of `EstimatorSettings`.
    """

    mode = "ars"
