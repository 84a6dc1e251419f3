export default { game: { movement: { runSpeed: 12, swimSpeed: 12 } } };
