// Display names for the types in the event list, and for the actions in the audit trail.

import { capitalised } from "./format.js";

const NAMES = {
  "alert.raised": "Alert raised",
  "alert.acknowledged": "Alert acknowledged",
  "alert.noted": "Note on an alert",
  "certificate.issued": "Certificate issued",
  "certificate.suspended": "Certificate suspended",
  "certificate.revoked": "Certificate revoked",
  "certificate.expired": "Certificate expired",
  "certification.abandoned": "Certification abandoned",
  "certification.failed": "Certification failed",
  "spins.voided": "Spins voided",
  "spins.restored": "Spins restored",
  "wheel.levelling": "Wheel levelled",
  "wheel.repair": "Wheel repaired",
  "wheel.move": "Wheel moved",
  "wheel.retirement": "Wheel retired",
  "wheel.transferred": "Wheel went to another casino",
  "wheel.removed": "Wheel removed",
  "policy.set": "Policy set",
};

export const EVENT_TYPES = Object.entries(NAMES);
export const actionName = (action) => NAMES[action] ?? capitalised(action.replace(".", " "));
