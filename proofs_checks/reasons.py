"""Why a step rests on instances, where several share the reason."""

AN_EXAMPLE = "It is about these models alone, so the instances settle it"
A_LAW = "It is about a distribution in any dimension, and none of the tools here has probability"
A_RATE = "It is about how often a method succeeds on these models, which has no closed form"
