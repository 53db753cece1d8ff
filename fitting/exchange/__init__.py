"""How clients arrive, return and leave."""
