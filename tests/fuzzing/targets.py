from fuzzing import documents, streams, votes

TARGETS = streams.TARGETS | documents.TARGETS | votes.TARGETS
