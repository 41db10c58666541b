"""Where the bearing server listens. It stands apart so that naming it does not load the HTTP modules."""

LOOPBACK = "127.0.0.1"
