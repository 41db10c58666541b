"""From a frame's angles to a map: tracks, compass bearings, and the server that hands them out."""
