from cyfilters.radar.winding import Winding

class Company:
    winding: Winding
    def __init__(self, rate_hz: float) -> None: ...
