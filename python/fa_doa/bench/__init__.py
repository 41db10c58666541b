"""Speed, measured beside other direction finders."""
