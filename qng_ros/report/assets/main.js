// Puts the page together, and redraws it when its size, its colours or the marked robot change.

writeHeading();
writeHeadlines();
listRobots();
listEvents();
listGames();
startTransport();

const replay = new Replay();
let moveAim = () => {};

function showMoment() {
  moveCursors();
  moveAim(now.value);
}

function drawAll() {
  drawTimeline();
  drawFormation();
  drawCatchingUp();
  drawDistance();
  drawHeadings();
  drawRounds();
  moveAim = drawAim();
  replay.draw();
  showMoment();
}

marked.follow(drawAll);
now.follow(showMoment);
window.addEventListener("resize", drawAll);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawAll);

// Open on the team in flight, which says more than an empty field.
const flights = run.robots.flatMap((robot) => robot.spells).filter((spell) => spell[2] === "flying");
now.set(flights.length ? Math.min(...flights.map(([start, end]) => Math.min(start + 3, end))) : run.duration);
