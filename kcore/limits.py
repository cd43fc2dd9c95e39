"""The sizes past which the kit refuses at once. docs/logs.md lists them."""

MB = 1_000_000

LOG_BYTES = 1_000 * MB
LOG_ROWS = 5_000_000
LOG_COLUMNS = 1_000
LOG_CELLS = 150_000_000
LINE_CHARACTERS = 100_000
WORKBOOK_BYTES = 500 * MB  # unpacked
WORKBOOK_CELLS = 20_000_000
YAML_BYTES = 200_000
YAML_DEPTH = 20
YAML_VALUES = 20_000  # with every alias written out
FORMULA_CHARACTERS = 1_000
FORMULA_DEPTH = 100
LOGO_BYTES = 5 * MB
ATTACHMENT_BYTES = 128 * MB  # all of one annex, unpacked
OWN_ATTACHMENT_BYTES = 4 * LOG_BYTES  # of an annex that the station itself keeps or binds
