import path from 'node:path';
import { MIB } from '../../base/files.js';
import { count } from '../../base/text.js';
import { clip, wrap } from '../../view/layout.js';
import type { Output } from '../../view/output.js';
import { shortLocation, shortPath } from '../../view/paths.js';
import { label } from './format/release.js';
import type { PackageEvent } from './task.js';

const REDRAW_MS = 100;

/** Tells on stderr what happens while packages are fetched, built and changed. */
export function packageReporter(out: Output): (event: PackageEvent) => void {
  let drawnAt = 0;
  return (event) => {
    switch (event.kind) {
      case 'downloading':
        if (Date.now() - drawnAt < REDRAW_MS) return;
        drawnAt = Date.now();
        return out.status(`downloading ${clip(event.what, 40)}  ${amount(event.received, event.total)}`);
      case 'downloaded':
        drawnAt = 0;
        return out.status('');
      case 'dependents': {
        const verb = event.dependents.length === 1 ? 'depends' : 'depend';
        return out.tell(
          ...wrap(
            `also removing ${event.dependents.map(label).join(', ')}, which ${verb} on ${event.of.join(' or ')}`,
            out.width,
            '',
            '  ',
          ),
        );
      }
      case 'kept':
        return out.tell(`kept ${shortPath(event.file, out.display)} of ${label(event.release)}, since it was edited`);
      case 'saved':
        return out.tell(`kept your ${shortPath(event.file, out.display)} as ${path.basename(event.as)}`);
      case 'rescued': {
        const others = event.files.length - 1;
        const what = `${event.files[0]}${others > 0 ? ` and ${count(others, 'other file')}` : ''}`;
        return out.warn(`what was written meanwhile to ${what} is undone too, and kept in ${event.folder}`);
      }
      case 'notice':
        if (out.display.verbose) out.note(`notice: ${shortLocation(event.at, out.display)}: ${event.message}`);
    }
  };
}

function amount(received: number, total: number | undefined): string {
  const size = (bytes: number): string =>
    bytes < MIB ? `${Math.ceil(bytes / 1024)} KiB` : `${(bytes / MIB).toFixed(1)} MiB`;
  return total ? `${Math.floor((received / total) * 100)}% of ${size(total)}` : size(received);
}
