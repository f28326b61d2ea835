"""Pass 4: records to a table of numbers, with a time for each row."""
