"""From the covariances of a frame to angles."""
