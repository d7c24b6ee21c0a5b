"""The one trajectory type, its readers and writers, and scoring."""
