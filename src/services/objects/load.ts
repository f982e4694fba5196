import type { Report } from '../../engine/report.js';
import type { Securities } from '../../formats/securities.js';
import type { Transaction } from '../log/transaction.js';

export async function loadObjects(
  _tx: Transaction,
  _securities: Securities,
  _report: Report,
): Promise<void> {}
