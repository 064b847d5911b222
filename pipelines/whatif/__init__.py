"""What more capacity, more buffer or faster turns would save."""
