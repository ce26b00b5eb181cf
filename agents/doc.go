// Package agents lets an order form its supply chain and schedule it.
//
// A [Site] runs one company's agents on a container: a workflow agent for each
// part that it makes, a resource agent for each machine or crew, an optimizer,
// and if it keeps stock an inventory. A [Desk] is an order agent, which places orders for a customer:
//
//	site, err := agents.StartSite(ctx, container, files)
//	desk, err := agents.StartDesk(ctx, container, "shop")
//	plan, err := desk.Place(ctx, orders)
//
// The agents find each other through the DF, on one platform or on federated
// ones, and agree by the multi-level contract net, in XML. Agents share nothing
// but messages. With a data folder, holds, contracts and orders survive a
// crash, and every chain ends up either contracted or released.
//
// Importing the package registers the kinds "order", "workflow", "resource" and
// "optimizer". The methods of Site and Desk are safe for concurrent use.
package agents
