"""Files of population-genetic programs, which say who carries each sequence."""
