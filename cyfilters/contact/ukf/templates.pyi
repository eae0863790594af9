class Templates:
    cardiac: list[list[float]]
    additive: list[list[float]]
    modulating: list[list[float]]
    def __init__(self, memory_samples: float) -> None: ...
