"""Result folders, written whole and read again."""
