// Package multilevel is a contract net in which a bidder may subcontract before
// it bids, to any depth, and the whole chain is contracted or none of it is.
//
// Each agent is a [Party], generic in the task T and the bid B. The customer
// calls [Party.Buy]. A bidder's [Config.Work] runs once for each call, as
// straight-line code around a [Job]:
//
//	offers, err := job.Call(ctx, job.Task(), carriers...) // subcontract
//	task, err := job.Propose(ctx, offers[0].Bid+fee)      // bid, and wait for the award
//	won, err := job.Award(ctx, task, offers...)           // the next best, if one refuses
//	return job.Hold(ctx, won.Bid+fee)                     // promise, on disk
//
// An error refuses the call or the award, and releases the subcontractors. The
// package shrinks the deadline at each level, refuses cycles, repeats lost
// messages, tells the losers, and commits or releases every hold, also after a
// crash. A party's load is [Party.Contracts]. A plain FIPA contract-net
// responder can be a leaf, and a plain initiator the customer.
//
// It extends the contract net of Smith (1980). An award only takes a hold, and the
// customer then commits the whole chain: a two-phase commit with presumed abort.
//
// Where one supplier feeds many buyers, a job for each path is too many. In a
// joint negotiation each party has one job, which answers all its buyers
// together, round after round: see [Job.Survey].
//
// Call everything here from behaviours of the party's agent.
package multilevel
