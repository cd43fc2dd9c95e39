"""Bodies for a parameter file."""


def side(**sizes):
    return {key: {"values": [size], "error": 0.005} for key, size in sizes.items()}


def tank(section, ends, **sizes):
    inside = {key: 0.9 * size for key, size in sizes.items()}
    body = {"shape": "tank", "section": section, "ends": ends}
    return {"body": body | {"outside": side(**sizes), "inside": side(**inside)}}


def formula(outside, inside="6 * (0.9 * a)^2", **dimensions):
    sizes = side(**(dimensions or {"a": 5.0}))
    return {"body": {"shape": "formula", "outside": outside, "inside": inside, "dimensions": sizes}}
