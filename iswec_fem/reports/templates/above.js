// The open sea from above. It returns a function that paints a frame.
async function viewFromAbove(view, zone, poses, marks) {
  const shades = await inflated(view.shades), count = view.pixels, canvas = document.getElementById("above");
  const [[x0, y0], [x1, y1]] = view.corners, [length, width] = [x1 - x0, y1 - y0];
  const image = new OffscreenCanvas(count, count), pixels = new ImageData(count, count);
  const scale = Math.min(1100 / length, 520 / width);
  [canvas.width, canvas.height] = [scale * length, scale * width];

  return (frame) => {
    for (let n = 0; n < count * count; n++) pixels.data.set(waterColour(shades[frame * count * count + n]), 4 * n);
    image.getContext("2d").putImageData(pixels, 0, 0);
    const context = canvas.getContext("2d");
    context.reset();
    context.setTransform(scale, 0, 0, -scale, -x0 * scale, y1 * scale);
    context.drawImage(image, x0, y0, length, width);
    context.fillStyle = "#8885";
    context.rect(x0, y0, length, width);
    context.rect(x0 + zone, y0 + zone, length - 2 * zone, width - 2 * zone);
    context.fill("evenodd");
    context.fillStyle = "#e8862a";
    view.hulls.forEach((strips, body) => {
      const pose = poses.subarray((frame * view.hulls.length + body) * 12);
      context.save();
      context.transform(pose[3], pose[6], pose[4], pose[7], pose[0], pose[1]);
      context.beginPath();
      for (const [left, right, near, far] of strips) context.rect(left, near, right - left, far - near);
      context.fill();
      context.restore();
    });
    drawMarks(context, marks, frame, 1, 0);
  };
}
