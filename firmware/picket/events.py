"""Names for the words of an event. A Monitor runs without this module."""

from picket._port import const

# An event is an array('i'). Sample numbers count from the reset: LAP * LAP_SAMPLES + START.
LAP = const(0)
START = const(1)
PEAK = const(2)
END = const(3)  # included
SCORE = const(4)  # at the peak
ALARMS = const(5)  # how many of its samples raised an alarm
FIRED = const(6)  # bit i: detector i raised one; no bit: a gap did
PRIORITY = const(7)
DRIVERS = const(8)  # three words, strongest first: channel + 1, negative if it fell; 0 for none
KIND = const(11)  # a higher kind takes over this word, the next and the drivers
REASON = const(12)  # the detector's own code for what it saw; 0 for none
CONTINUES = const(13)  # 1 if the event before was cut at `max_length`, and this one carries on
EVENT_WORDS = const(14)
LAP_SAMPLES = const(0x20000000)

# The kinds.
ANOMALY = const(0)
GAP = const(1)
CLIPPED = const(2)
DEAD = const(3)
FROZEN = const(4)
