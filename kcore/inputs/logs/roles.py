"""What each column of a log seems to be."""

import re

DERIVED = re.compile(
    r"(?i)(?<![a-zа-яé])(t[ie]?)?(mean|avg|aver\w*|moy\w*|mittel\w*|mw|min\w*|max\w*|ср\w*|мин\w*|макс\w*)(?![a-zа-я])"
)
