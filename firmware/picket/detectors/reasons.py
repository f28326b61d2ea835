"""Words for an event's reason. Logs store the numbers, so each keeps its meaning for good."""

_WORDS = {
    # fuzzy
    1: "a cycle of odd amplitude",
    2: "a cycle of odd timing",
    3: "a cycle of odd shape",
    # envelope
    33: "higher than ever seen",
    34: "lower than ever seen",
    35: "a larger step up than ever seen",
    36: "a larger step down than ever seen",
    37: "a faster rise than ever seen",
    38: "a faster fall than ever seen",
    39: "higher on average than ever seen",
    40: "lower on average than ever seen",
    41: "higher in pitch than ever seen",
    42: "lower in pitch than ever seen",
    43: "rougher than ever seen",
    44: "quieter than ever seen",
    53: "wider swings than ever seen",
    54: "steadier than ever seen",
    55: "rose after never moving",
    56: "fell after never moving",
    57: "high for longer than ever seen",
    58: "low for longer than ever seen",
    59: "no longer moves with its partner",
    60: "gives no reading",
    62: "frozen",
}


def words(reason: int) -> str:
    """Reasons 43 to 52 are the same two at five scales."""
    return _WORDS.get(44 - reason % 2 if 43 <= reason <= 52 else reason, "")
