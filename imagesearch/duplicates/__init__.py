"""Finding identical files and edited copies, and what staff decide about them."""
