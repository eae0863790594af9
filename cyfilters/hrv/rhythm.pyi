from enum import IntFlag

class Regularity(IntFlag):
    UNKNOWN = 0
    REGULAR = 1
    IRREGULAR = 2

class RhythmClassifier:
    def add(self, end_s: float, interval_ms: float, touches: bool) -> None: ...
    def classify(self, now_s: float) -> Regularity: ...
