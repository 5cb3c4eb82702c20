"""The program that runs aboard: instruments in, advice out, everything logged."""
