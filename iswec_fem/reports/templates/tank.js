async function inflated(text) {
  const stream = new Blob([bytes(text)]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

function waterColour(shade) {
  const s = shade / 255;
  return [12 + 170 * s * s, 58 + 175 * s, 110 + 135 * s, 255];
}

const MARK_STYLES = { joint: ["#222", 2], gyroscope: ["#222", 2], mooring: ["#f5e9c8", 1.5], pressure: ["#d62728", 6], paddle: ["#e8862a", 6], level: ["#d62728", 1.5] };

// Lines of a fixed width on the screen, seen from the side (up is axis 2) or from above (axis 1).
function drawMarks(context, marks, frame, up, shift) {
  for (const [kind, points, count] of marks) {
    context.beginPath();
    for (let n = 3 * frame * count; n < 3 * (frame + 1) * count; n += 3) context.lineTo(points[n] + shift, points[n + up]);
    context.save();
    context.resetTransform();
    [context.strokeStyle, context.lineWidth] = MARK_STYLES[kind];
    context.stroke();
    context.restore();
  }
}

// The animation: the whole tank, and a close-up at true scale that follows the first body.
async function playTank(tank) {
  const shades = await inflated(tank.shades), tops = tank.tops && floats(tank.tops);
  const poses = floats(tank.poses).map((value, n) => (n % 12 ? value : value - tank.start));
  const marks = tank.marks.map(([kind, text]) => [kind, floats(text), floats(text).length / 3 / tank.times.length]);
  const paintFromAbove = tank.above && (await viewFromAbove(tank.above, tank.zones[0], floats(tank.poses), marks));
  const columns = tank.x.length, rows = tank.z.length, bodies = tank.outlines.length;
  const length = tank.x.at(-1) + tank.x[0], rowHeight = tank.z[1] - tank.z[0];
  const low = tank.z[0] - rowHeight / 2, height = rows * rowHeight;
  const image = new OffscreenCanvas(columns, rows), pixels = new ImageData(columns, rows);
  const [closeUp, whole, button, slider, clock] = ["close-up", "whole", "play", "frame", "clock"].map((id) => document.getElementById(id));

  const trueHeight = (1100 * height) / length, stretch = Math.max(1, Math.round(140 / trueHeight));
  whole.height = Math.min(480, trueHeight * stretch);
  whole.width = (whole.height / stretch) * (length / height);
  if (stretch > 1) document.getElementById("stretch").textContent = `In the widest view, heights are stretched ${stretch} times.`;
  const extent = (axis) => Math.max(...tank.outlines[0].map((point) => Math.abs(point[axis])));
  const closeWidth = bodies ? Math.min(length, Math.max(10 * extent(0), 20 * extent(2))) : length;
  [closeUp.width, closeUp.height] = [1100, Math.min(320, (1100 * height) / closeWidth)];
  if (closeWidth > 0.7 * length) closeUp.remove();

  function trace(context, points) {
    context.beginPath();
    for (const [x, z] of points) context.lineTo(x, z);
    context.closePath();
  }

  function profile(levels) {
    const inner = tank.x.map((x, i) => [x, levels[i]]);
    return [[0, low], [0, levels[0]], ...inner, [length, levels[columns - 1]], [length, low]];
  }

  function paint(canvas, frame, x0, width, z0, tall) {
    const context = canvas.getContext("2d"), [sx, sz] = [canvas.width / width, canvas.height / tall];
    context.reset();
    context.setTransform(sx, 0, 0, -sz, -x0 * sx, (z0 + tall) * sz);
    context.save();
    if (tops) {
      trace(context, profile(tops.subarray(frame * columns)));
      context.clip();
    }
    context.drawImage(image, 0, low, length, height);
    context.restore();
    context.fillStyle = "#b9a98a";
    trace(context, profile(tank.floor));
    context.fill();
    context.fillStyle = "#8885";
    context.fillRect(0, low, tank.zones[0], height);
    context.fillRect(length - tank.zones[1], low, tank.zones[1], height);
    context.fillStyle = "#e8862a";
    tank.outlines.forEach((outline, body) => {
      const pose = poses.subarray((frame * bodies + body) * 12);
      const along = (axis, point) => pose[axis] + point.reduce((sum, value, k) => sum + pose[3 + 3 * axis + k] * value, 0);
      trace(context, outline.map((point) => [along(0, point), along(2, point)]));
      context.fill();
    });
    drawMarks(context, marks, frame, 2, -tank.start);
  }

  function show(frame) {
    for (let n = 0; n < rows * columns; n++) pixels.data.set(waterColour(shades[frame * rows * columns + n]), 4 * n);
    paintFromAbove?.(frame);
    image.getContext("2d").putImageData(pixels, 0, 0);
    paint(whole, frame, 0, length, low, height);
    if (closeUp.isConnected) {
      const within = (value, least, most) => Math.max(least, Math.min(most, value));
      const tall = (closeWidth * closeUp.height) / closeUp.width;
      const x0 = within(poses[frame * bodies * 12] - closeWidth / 2, 0, length - closeWidth);
      paint(closeUp, frame, x0, closeWidth, within(poses[2] - tall / 2, low, low + height - tall), tall);
    }
    slider.value = frame;
    clock.textContent = `t = ${tank.times[frame].toFixed(2)} s`;
  }

  let playing = true;
  const setPlaying = (value) => (button.textContent = (playing = value) ? "Pause" : "Play");
  slider.max = tank.times.length - 1;
  button.onclick = () => setPlaying(!playing);
  slider.oninput = () => { setPlaying(false); show(+slider.value); };
  setPlaying(!matchMedia("(prefers-reduced-motion: reduce)").matches);
  show(Math.floor(0.75 * slider.max));
  setInterval(() => playing && show((+slider.value + 1) % tank.times.length), 100);
}
