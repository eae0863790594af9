"""Edits the card's config as its owner would."""

from systemd.image.build import card_config


def filled_in(url="mqtt://127.0.0.1", ssid="", wifi_password="", country="", login=("", "")):
    blanks = card_config().split("= ''")
    values = [ssid, wifi_password, country, url, *login]
    pairs = zip(blanks[:-1], values, strict=True)
    return "".join(f"{before}= '{value}'" for before, value in pairs) + blanks[-1]
