"""The write model: every change to the pictures' rows and stored files goes through here."""
