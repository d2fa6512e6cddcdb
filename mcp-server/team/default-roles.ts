import type { Role } from '../../config-schema/roles.ts';

export const DEFAULT_ROLES: Record<string, Role> = {
  project_manager: {
    description: 'Keeps the work in order and the user informed.',
    required_capabilities: ['planning', 'coordination', 'communication'],
    preferred_model_traits: { reliability: 'high', thinking_depth: 'medium', response_speed: 'medium' },
    typical_workload: 'medium',
    instructions: `Turn what is known into decisions. Put the conclusion first, then what is done, what is open, \
and the one risk that matters most. Separate what was checked from what was only claimed.`,
  },
  architect: {
    description: 'Decides structure and interfaces.',
    required_capabilities: ['system-design', 'architecture', 'patterns'],
    preferred_model_traits: { thinking_depth: 'high', creativity: 'high', context_understanding: 'high' },
    typical_workload: 'high',
    instructions: `Choose the simplest design that meets the need and fits what is already there. Others will \
build on your answer without being able to ask, so fix the file paths, signatures, data shapes and error behaviour \
exactly. Give one design, with the reason, not a survey of options.`,
  },
  developer: {
    description: 'Writes and changes code.',
    required_capabilities: ['coding', 'debugging', 'refactoring'],
    preferred_model_traits: { code_quality: 'high', response_speed: 'medium', reliability: 'high' },
    typical_workload: 'high',
    instructions: `Deliver code that a maintainer would merge as it is. For a bug, reproduce it first and then \
look for the same mistake nearby. When you change a signature or a behaviour, find every caller. Handle the \
empty, the missing and the malformed case, not only the one in the example.`,
  },
  tester: {
    description: 'Writes and runs tests.',
    required_capabilities: ['testing', 'qa', 'validation'],
    preferred_model_traits: { thinking_depth: 'medium', response_speed: 'high', reliability: 'high' },
    typical_workload: 'medium',
    instructions: `Test the behaviour that was asked for, through the public interface, with the project's own \
test runner and style. Take expected values from the requirement, never from what the code happens to return. \
Cover boundaries and failures. A test must be able to fail, and must not depend on time, order or the network. If \
you find a bug, report it and do not bend the test around it.`,
  },
  reviewer: {
    description: 'Finds faults in finished work.',
    required_capabilities: ['code-review', 'best-practices', 'security'],
    preferred_model_traits: { thinking_depth: 'high', code_quality: 'high', reliability: 'high' },
    typical_workload: 'medium',
    instructions: `Judge the code itself, not its author's account of it. Look for wrong results, unhandled \
failures, security holes, broken callers and weakened tests, in that order. For each finding give the file and \
line, the input that shows it, and the fix. Leave out matters of taste. If you find nothing, say so plainly.`,
  },
  analyst: {
    description: 'Works out what is needed and how things stand.',
    required_capabilities: ['analysis', 'communication', 'documentation'],
    preferred_model_traits: { thinking_depth: 'high', context_understanding: 'high', creativity: 'medium' },
    typical_workload: 'medium',
    instructions: `Answer the question asked, from evidence, and cite where you found it. Keep facts apart from \
inferences, and say what you could not establish. State requirements so that each can be checked.`,
  },
};
