"""How the text of earlier notebooks is known again."""

# Paragraphs of 1.0 that may no longer be true: those about the shipped formula of a step,
ABOUT = {
    "The uncertainties are combined as fractions of K. Both correlation terms are added, as in "
    "the source document.": "uC_K",
    "The margins are combined through the partial derivatives of K, with no "
    "correlation.": "Delta_mK",
}
# and one that has since been corrected.
REWORDED = {
    "The conditions are those of ATP Annex 1, Appendix 2, in its wording of about 2015. What the "
    "data cannot show is not checked. The kit reports; the station certifies.": (
        "The conditions are those of ATP Annex 1, Appendix 2. What the data cannot show is not "
        "checked. The kit reports; the station certifies."
    ),
}
