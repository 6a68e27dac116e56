"""Linear algebra that proposes. Whatever it returns is checked exactly before anything rests on it."""
