// A module on a target that calls ticat with its session folder gets this answer, whether or not ticat is there.

/** Holds that folder, for a ticat on the target to know it by. */
export const FAR_SESSION_VARIABLE = 'TICAT_FAR_SESSION';

export const CALL_BACK = {
  message: 'a remote step cannot call ticat back',
  hint: 'make the call a step of the flow, with %on=local if it is to run where ticat was typed',
};
