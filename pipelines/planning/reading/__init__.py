"""The tables that go with a schedule: delays, connections and rules. Each fault names its line."""
