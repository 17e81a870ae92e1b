"""The live web pages: an ordinary subscriber in a process of its own."""
