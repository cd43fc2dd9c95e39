"""What follows from the declared sources: budget, cross-checks, sizing and the lag study."""
