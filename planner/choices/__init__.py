"""What else the skipper could do: alternatives, departures, remedies, and turning back."""
