"""From the labels beside the demand to the order of the periods and their length."""
