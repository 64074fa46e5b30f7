"""What is kept of a period, and the rules that it must meet. Parties and verifiers share both."""
