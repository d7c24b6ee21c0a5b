// One run's tracks. Walker w owns rows first[w] to first[w + 1] - 1 of every column.

/** Undo `_pack` of amble/view/page_data.py. */
async function unpack({ base, step, data }) {
  const text = atob(data);
  const packed = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = bytes.length / 4;
  const values = new Float64Array(count);
  for (let i = 0, sum = 0; i < count; i++) {
    const folded =
      bytes[i] |
      (bytes[count + i] << 8) |
      (bytes[2 * count + i] << 16) |
      (bytes[3 * count + i] << 24);
    sum += (folded >>> 1) ^ -(folded & 1);
    values[i] = base + sum * step;
  }
  return values;
}

const SAME_INSTANT = 1e-3; // s; times are stored to this precision

class Run {
  static async load({ columns, ...description }) {
    const run = Object.assign(new Run(), description);
    for (const [name, column] of Object.entries(columns)) run[name] = await unpack(column);
    run.count = run.ids.length;
    run.row = Int32Array.from(run.first); // each walker's latest row at the current time
    run.blend = new Float64Array(run.count); // and how far it is on to the next, 0 to 1
    run.present = []; // the walkers in the scene at the current time
    return run;
  }

  enters(walker) {
    return this.t[this.first[walker]];
  }

  leaves(walker) {
    return this.t[this.first[walker + 1] - 1];
  }

  isPresent(walker, time) {
    return this.enters(walker) <= time + SAME_INSTANT && time - SAME_INSTANT <= this.leaves(walker);
  }

  /** The walker's last row at or before `time`, or else its first. */
  rowAt(walker, time) {
    let low = this.first[walker];
    let high = this.first[walker + 1] - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.t[middle] <= time) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  blendAt(walker, row, time) {
    const isBetween = row + 1 < this.first[walker + 1] && time > this.t[row];
    return isBetween ? (time - this.t[row]) / (this.t[row + 1] - this.t[row]) : 0;
  }

  seek(time) {
    this.time = time;
    this.present.length = 0;
    this.gone = 0;
    for (let walker = 0; walker < this.count; walker++) {
      this.row[walker] = this.rowAt(walker, time);
      this.blend[walker] = this.blendAt(walker, this.row[walker], time);
      if (this.isPresent(walker, time)) this.present.push(walker);
      else if (time > this.leaves(walker)) this.gone++;
    }
  }

  /** A column's value for a walker at the current time. */
  now(column, walker) {
    return between(column, this.row[walker], this.blend[walker]);
  }

  /** The walker whose body is nearest to (x, y), if that is within `reach` metres, or -1. */
  walkerAt(x, y, reach) {
    let nearest = -1;
    for (const walker of this.present) {
      const distance = Math.hypot(this.now(this.x, walker) - x, this.now(this.y, walker) - y);
      const gap = distance - this.radius[walker];
      if (gap < reach) [nearest, reach] = [walker, gap];
    }
    return nearest;
  }

  /** How far a moving obstacle has slid at the current time, as [x, y]. */
  offsetOf({ times, offsetsX, offsetsY, loop }) {
    const time = loop ? this.time % times.at(-1) : this.time;
    const key = Math.max(
      times.findLastIndex((keyTime) => keyTime <= time),
      0,
    );
    const isBetween = key + 1 < times.length && time > times[key];
    const blend = isBetween ? (time - times[key]) / (times[key + 1] - times[key]) : 0;
    return [between(offsetsX, key, blend), between(offsetsY, key, blend)];
  }
}

function between(column, row, blend) {
  return blend ? column[row] + blend * (column[row + 1] - column[row]) : column[row];
}
