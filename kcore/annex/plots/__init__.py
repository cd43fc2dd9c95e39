"""The figures of an annex. They never use pyplot, so no state passes between them."""
