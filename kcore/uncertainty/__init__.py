"""What follows from the declared sources: the budget, the cross-checks and the sizing."""
