"""The six methods of the paper's comparison. Each takes one channel, the link's amplitude."""

from cyfilters.link.uysal.gate import Chain, GatedTracker
from cyfilters.link.uysal.jukf import Jukf
from cyfilters.link.uysal.modjukf import ModJukf
from cyfilters.link.uysal.windowed import Esprit, Music, Periodogram


def modjukf(sample_rate_hz: float) -> GatedTracker:
    return GatedTracker(sample_rate_hz, Chain(ModJukf(), smoothed=True))


def modjukf_linear(sample_rate_hz: float) -> GatedTracker:
    return GatedTracker(sample_rate_hz, Chain(ModJukf(linear=True), smoothed=True))


def jukf(sample_rate_hz: float) -> GatedTracker:
    return GatedTracker(sample_rate_hz, Chain(Jukf(), smoothed=False))


def periodogram(sample_rate_hz: float) -> GatedTracker:
    return GatedTracker(sample_rate_hz, Chain(Periodogram(), smoothed=False))


def music(sample_rate_hz: float) -> GatedTracker:
    return GatedTracker(sample_rate_hz, Chain(Music(), smoothed=False))


def esprit(sample_rate_hz: float) -> GatedTracker:
    return GatedTracker(sample_rate_hz, Chain(Esprit(), smoothed=False))
