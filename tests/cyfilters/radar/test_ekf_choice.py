import numpy as np

from cyfilters.radar.ekf.choice import ChannelChoice


def test_follows_the_first_principal_component_of_the_last_5_s():
    rng = np.random.default_rng(0)
    turn_rad = np.linspace(0, 2 * np.pi, 600)
    samples = rng.normal(size=(600, 1)) * np.column_stack([np.cos(turn_rad), np.sin(turn_rad)])
    samples += rng.normal([1e6, -50], 0.1, samples.shape)
    choice = ChannelChoice(10)
    choice.process(samples[:1])
    chosen = []
    for end in range(2, len(samples)):
        _, vectors = np.linalg.eigh(np.cov(samples[max(end - 50, 0) : end].T))
        chosen.append(choice.process(samples[end - 1 : end]))
        assert chosen[-1] == np.abs(vectors[:, -1]).argmax()
    assert set(chosen) == {0, 1}


def test_forgets_a_huge_sample():
    samples = np.random.default_rng(0).normal(0, [1, 3], (51, 2))
    samples[0, 0] = 1e300
    assert ChannelChoice(10).process(samples) == 1
