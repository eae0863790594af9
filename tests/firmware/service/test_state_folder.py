from firmware.service import state_folder
from firmware.service.state_folder import default_folder


def test_the_folder_is_systemds_or_the_default_or_the_users(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(state_folder, "DEFAULT_FOLDER", tmp_path / "lib" / "bedside")
    monkeypatch.setenv("STATE_DIRECTORY", f"{tmp_path}/a:{tmp_path}/b")
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "home"))
    assert default_folder() == tmp_path / "a"
    monkeypatch.delenv("STATE_DIRECTORY")
    assert default_folder() == tmp_path / "home" / "bedside"
    assert f"so the outbox is in {tmp_path}/home/bedside" in caplog.text
    (tmp_path / "lib").mkdir()
    assert default_folder() == tmp_path / "lib" / "bedside"
