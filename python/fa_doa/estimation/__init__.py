"""From a frame's covariances to directions. estimator.py is the map of the steps."""
