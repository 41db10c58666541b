import signal

import pytest
from gnuradio import soapy, uhd


@pytest.fixture(autouse=True)
def empty_folder_and_no_radio(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    monkeypatch.setattr(uhd, "usrp_source", lambda *_: pytest.fail("a USRP was opened"))
    monkeypatch.setattr(soapy, "source", lambda *_: pytest.fail("a Soapy radio was opened"))
    handler = signal.getsignal(signal.SIGTERM)
    yield
    signal.signal(signal.SIGTERM, handler)
