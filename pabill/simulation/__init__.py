"""Made-up communities and cheating parties. The honest agents have no cheat switches."""
