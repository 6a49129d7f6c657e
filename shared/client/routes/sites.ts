import type { CreateSite, Site, SiteKey, SiteLists } from '../../protocol/sites.ts';
import { path } from '../http.ts';
import { RouteGroup } from '../requester.ts';

export abstract class SiteRoutes extends RouteGroup {
  sites(): Promise<Site[]> {
    return this.requester.field('sites', 'GET', '/v1/sites');
  }

  addSite(body: CreateSite): Promise<SiteKey> {
    return this.requester.answer('POST', '/v1/sites', { body });
  }

  siteKey(site: string): Promise<SiteKey> {
    return this.requester.answer('GET', path`/v1/sites/${site}/key`);
  }

  allowSite(site: string, body: SiteLists): Promise<Site> {
    return this.requester.field('site', 'POST', path`/v1/sites/${site}/allow`, { body });
  }

  denySite(site: string, body: SiteLists): Promise<Site> {
    return this.requester.field('site', 'POST', path`/v1/sites/${site}/deny`, { body });
  }

  acceptSiteLoss(site: string): Promise<Site> {
    return this.requester.field('site', 'POST', path`/v1/sites/${site}/accept-loss`);
  }

  revokeSite(site: string): Promise<Site> {
    return this.requester.field('site', 'DELETE', path`/v1/sites/${site}`);
  }
}
