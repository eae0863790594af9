from cyfilters.breathing.wave import Wave

class Spectra:
    def __init__(self, wave: Wave) -> None: ...
