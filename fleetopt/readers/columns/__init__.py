"""What each column means, and the SQL that turns its text into values."""
