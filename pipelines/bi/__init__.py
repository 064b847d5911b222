"""For BI tools: dimension tables, and exports of any table."""
