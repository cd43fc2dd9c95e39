"""What a worksheet is given, the helpers that it calls, and running it with no kernel."""
