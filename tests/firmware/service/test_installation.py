from pathlib import Path

from firmware.service import state_folder
from firmware.service.installation import Installation


def test_a_user_who_cannot_read_the_services_state_may_not_sense(tmp_path, monkeypatch):
    (config := tmp_path / "bedside.toml").write_text(
        "version = 1\nmqtt.url = 'mqtt://hub'\npanel.button_pin = 27"
    )
    (services := tmp_path / "services").mkdir()
    monkeypatch.delenv("STATE_DIRECTORY")
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(state_folder, "DEFAULT_FOLDER", services)
    assert Installation(config).why_not_sense() is None

    def deny(path):
        raise PermissionError(13, "Permission denied")

    with monkeypatch.context() as patch:  # root would be let in whatever the folder's mode
        patch.setattr("os.access", lambda path, mode: False)
        patch.setattr(Path, "lstat", deny)
        installation = Installation(config)
    assert installation.state_folder == services
    assert installation.why_not_sense().endswith("whether privacy is on; use sudo")
