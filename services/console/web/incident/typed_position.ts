// A latitude or longitude as an officer would type it. A doubtful one is refused, not guessed at.

const AXES = {
  Latitude: { sides: "NS", most: 90, example: "50 07.4 N" },
  Longitude: { sides: "EW", most: 180, example: "004 34.1 W" },
};

/** Takes degrees, with minutes and seconds if wanted, and either a hemisphere or a sign. */
export function typedAngle(axis: keyof typeof AXES, typed: string): number {
  const { sides, most, example } = AXES[axis];
  const refuse = (why: string) => new Error(`${axis}: ${why}, as in ${example}.`);
  const text = typed
    .toUpperCase()
    .replace(/[°º'"′″’”]/g, " ")
    .replace("−", "-")
    .trim();
  const [, before = "", figures = "", after = ""] =
    /^([NSEW+-]?)\s*([\d.\s]+?)\s*([NSEW]?)$/.exec(text) ?? [];
  const parts = figures.split(/\s+/);
  const wellFormed = parts.every((part, at) =>
    (at < parts.length - 1 ? /^\d+$/ : /^\d+(\.\d+)?$/).test(part),
  );
  if (!wellFormed || parts.length > 3) throw refuse("give degrees and minutes");
  const [degrees = 0, minutes = 0, seconds = 0] = parts.map(Number);
  const angle = degrees + minutes / 60 + seconds / 3600;
  if (minutes >= 60 || seconds >= 60 || angle > most)
    throw refuse(`give up to ${most} degrees and under 60 minutes`);
  const side = before + after;
  // Leaving out a W would put the search on the other side of the world.
  if (![...sides, "+", "-"].includes(side) && (side || angle !== 0))
    throw refuse(`give either ${sides[0]} or ${sides[1]}`);
  return side === "-" || side === sides[1] ? -angle : angle;
}
