EXAMPLES: list[dict[str, object]] = []
