"""Times, rates and advice, as more than one command words them."""

INTERFERENCE_ADVICE = (
    "move any fan, curtain or pet's bed out of the sensor's view; "
    "if two share the bed, put the sensor close to one and aim it away from the other"
)


def clock_text(t: int) -> str:
    return f"{t // 3600}:{t // 60 % 60:02}:{t % 60:02}"


def rate_text(per_minute: float | None, sd: float | None = None) -> str:
    if per_minute is None:
        return "-"
    return f"{per_minute:.1f}" if sd is None else f"{per_minute:.1f} +/- {max(sd, 0.1):.1f}"
