from cyfilters.contact.ukf.templates import Templates

class OscillatorFilter:
    heart_hz: float
    breath_hz: float
    breath_coupling: list[float]
    values: list[float]
    variances: list[float]
    def __init__(self, rate_hz: float, templates: Templates) -> None: ...
    @property
    def state(self) -> list[float]: ...
    @property
    def covariance(self) -> list[list[float]]: ...
    def step(self) -> None: ...
