"""From a log's columns to the record of one test, in °C and W."""
