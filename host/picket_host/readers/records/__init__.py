"""Pass 3: lines of text to records, by one recogniser for each form."""
