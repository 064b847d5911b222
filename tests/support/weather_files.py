"""The airports and the station that the weather tests use."""

AIRPORTS = ["ORD", "MDW", "JFK", "DEN", "HNL", "DFW"]
OHARE = "CHICAGO OHARE INTERNATIONAL AIRPORT"
